#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The exports hold the chosen lists, whatever the names are."""

from xml.etree import ElementTree
from xml.sax.saxutils import escape

from lib.esilib import FIXED, FLEXIBLE, TWO_AXES, choose, drive, pdo, save
from lib.ktap import equal, main, run

# The types as the IgH master's ecrt.h lays them out.
ECRT_H = """
#include <stdint.h>
typedef enum { EC_DIR_INVALID, EC_DIR_OUTPUT, EC_DIR_INPUT } ec_direction_t;
typedef enum { EC_WD_DEFAULT } ec_watchdog_mode_t;
typedef struct { uint16_t index; uint8_t subindex, bit_length; } ec_pdo_entry_info_t;
typedef struct { uint16_t index; unsigned n_entries; ec_pdo_entry_info_t *entries; } ec_pdo_info_t;
typedef struct {
    uint8_t index; ec_direction_t dir; unsigned n_pdos; ec_pdo_info_t *pdos;
    ec_watchdog_mode_t watchdog_mode;
} ec_sync_info_t;
"""

WALK = r"""
#include <stdio.h>
int main(void)
{
    for (ec_sync_info_t *s = SYNCS; s->index != 0xff; s++)
        for (unsigned p = 0; p < s->n_pdos; p++)
            for (unsigned i = 0; i < s->pdos[p].n_entries; i++) {
                ec_pdo_entry_info_t *e = &s->pdos[p].entries[i];
                printf("%d %d %d %d %d %d\n", s->index, s->dir == EC_DIR_OUTPUT,
                       s->pdos[p].index, e->index, e->subindex, e->bit_length);
            }
}
"""

HOSTILE = '*/ x /* "%n" --> <a> & ---\n#error ??/ \u202e\\'


def export(path, form, mode="csp"):
    return run(f"ringctl esi map {path} --mode {mode} --format {form}").stdout


def rows(path, mode="csp"):
    chosen = choose(path, mode=mode)
    return [(item["sync_manager"], way == "rx", item["index"], entry["index"], entry["subindex"],
             entry["bits"])
            for way in ("rx", "tx") for item in chosen[way]["pdos"] for entry in item["entries"]]


def compiled_rows(path, mode="csp"):
    text = export(path, "igh", mode)
    folder = save(ECRT_H, "ecrt.h").parent
    syncs = text.split("ec_sync_info_t ")[1].split("[")[0]
    source = save(text + WALK.replace("SYNCS", syncs), "walk.c", folder)
    run(f"gcc -std=c11 -pedantic -Wall -Wextra -Werror -I{folder} -o {folder}/walk {source}")
    return [tuple(map(int, line.split())) for line in run(f"{folder}/walk").stdout.splitlines()]


def lcec_rows(path, mode="csp"):
    return [(int(sync.get("idx")), sync.get("dir") == "out", int(item.get("idx"), 16),
             int(entry.get("idx"), 16), int(entry.get("subIdx"), 16), int(entry.get("bitLen")))
            for sync in ElementTree.fromstring(export(path, "lcec", mode)).iter("syncManager")
            for item in sync for entry in item]


def writes(path, mode="csp"):
    lines = (line.split("#")[0].split() for line in export(path, "sdo", mode).splitlines())
    return [" ".join(words) for words in lines if words]


def test_c_and_xml_hold_the_lists():
    for path in (FIXED, FLEXIBLE, TWO_AXES):
        expected = rows(path)
        assert len(expected) >= 8
        equal(compiled_rows(path), expected, path)
        equal(lcec_rows(path), expected, path)


def test_c_compiles_with_empty_lists():
    for path in (drive(name="驱动"), drive(pdo(0x1600, "", "Sm"))):
        equal(compiled_rows(path, "default"), [])


def test_long_entries_are_split_and_sync_managers_kept():
    path = drive(pdo(0x1600, "7000:1/512", "Sm").replace('Sm="2"', 'Sm="1"'),
                 pdo(0x1601, "7010/1", "Sm").replace('Sm="2"', 'Sm="0"'))
    expected = [(0, 1, 0x1601, 0x7010, 0, 1), (1, 1, 0x1600, 0x7000, 1, 240),
                (1, 1, 0x1600, 0, 0, 240), (1, 1, 0x1600, 0, 0, 32)]
    equal(compiled_rows(path, "default"), expected)
    equal(lcec_rows(path, "default"), expected)


def test_names_stay_text():
    text = FLEXIBLE.read_text()
    for name in (">FlexDrive<", ">Controlword<", ">Target position<", ">Command<"):
        text = text.replace(name, f">{escape(HOSTILE)}<")
    path = save(text)
    equal(compiled_rows(path), rows(FLEXIBLE))
    equal(lcec_rows(path), rows(FLEXIBLE))
    equal(writes(path), writes(FLEXIBLE))
    pins = [entry.get("halPin")
            for entry in ElementTree.fromstring(export(path, "lcec")).iter("pdoEntry")]
    equal(pins[:2], ["x-n-a-error-6040", "x-n-a-error-607a"])


def test_lcec_has_identity_mode_and_typed_pins():
    slave = ElementTree.fromstring(export(FIXED, "lcec", "cst")).find("master/slave")
    equal((slave.get("type"), slave.get("vid"), slave.get("pid")),
          ("generic", "e5100001", "00001001"))
    equal([(sdo.get("idx"), sdo[0].get("data")) for sdo in slave.iter("sdoConfig")],
          [("6060", "0a")])
    equal([(entry.get("halPin"), entry.get("halType")) for entry in slave.iter("pdoEntry")][:5],
          [("controlword-6040", "u32"), ("target-torque-6071", "s32"),
           ("modes-of-operation-6060", "s32"), (None, None), ("statusword-6041", "u32")])
    assert "{0x6060, 0x00, 8, 0x0a}" in export(FIXED, "igh", "cst")


def test_writes_for_a_changeable_mapping():
    equal(writes(FLEXIBLE)[:10], [
        "0x1c12:0 u8 0x00", "0x1600:0 u8 0x00", "0x1600:1 u32 0x60400010",
        "0x1600:2 u32 0x607a0020", "0x1600:3 u32 0x60600008", "0x1600:4 u32 0x60b10020",
        "0x1600:0 u8 0x04", "0x1c12:1 u16 0x1600", "0x1c12:0 u8 0x01", "0x1c13:0 u8 0x00"])
    equal(writes(FLEXIBLE)[-2:], ["0x1c13:0 u8 0x01", "0x6060:0 u8 0x08"])


def test_writes_for_modules_and_axes():
    equal(writes(TWO_AXES, "csv"), [
        "0xf030:0 u8 0x00", "0xf030:1 u32 0x00000200", "0xf030:2 u32 0x00000200",
        "0xf030:0 u8 0x02",
        "0x1c12:0 u8 0x00", "0x1c12:1 u16 0x1601", "0x1c12:2 u16 0x1611", "0x1c12:0 u8 0x02",
        "0x1c13:0 u8 0x00", "0x1c13:1 u16 0x1a01", "0x1c13:2 u16 0x1a11", "0x1c13:0 u8 0x02",
        "0x6060:0 u8 0x09", "0x6860:0 u8 0x09"])


def test_nothing_is_written_that_cannot_change():
    path = drive(pdo(0x1600, "6040 607a", "Sm"), pdo(0x1a00, "6041 6064", "Sm"), coe="")
    equal(writes(path), ["0x6060:0 u8 0x08"])
    equal(writes(path, "default"), [])


def test_vendors_start_up_write_cannot_change_the_mode():
    inits = "".join(f"<InitCmd><Index>{index}</Index><Data>08</Data></InitCmd>"
                    for index in ("#x6060", "#x2000"))
    path = save(FIXED.read_text().replace('PdoConfig="0"/>', f'PdoConfig="0">{inits}</CoE>'))
    equal(writes(path, "csv"), writes(FIXED, "csv"))
    replaced, left = choose(path, mode="csv")["notes"]
    assert "0x6060 = 08 sets another mode" in replaced and left.endswith("you: 0x2000 = 08")
    equal(choose(path)["notes"], [left])


def test_json_carries_the_export():
    equal(choose(FIXED, "--format sdo")["export"], export(FIXED, "sdo"))


if __name__ == "__main__":
    main(globals())

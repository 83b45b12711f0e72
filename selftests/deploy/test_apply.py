#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
# guest: counted
"""ringctl apply: it changes what differs, and nothing if it fails."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

from lib import canlib, genl, ringlib
from lib.gatewaylib import BITRATE, link
from lib.ktap import COUNTED, HELPERS, defer, equal, main, refused, ringctl, run, spawn, wait_for

FOLDER = tempfile.TemporaryDirectory()
os.environ["RINGBUS_STATE_DIR"] = FOLDER.name
for sample in *ringlib.SAMPLES.glob("drive-*.xml"), HELPERS / "io.eds":
    shutil.copy(sample, FOLDER.name)

TIMING = "" if COUNTED else "cycle = 200ms\nwatchdog = 60s\nwait = 60s\n"
PATIENCE = "max-pdo = 2\n" + ("" if COUNTED else "timeout = 10s\n")
MASTER = f"[ring m]\nrole = master\nports = c0a c1b\n{TIMING}"
SLAVE = "[ring s1]\nrole = slave\nid = 1\nports = c0b c1a\n"
BUS = f"[can cansim0]\nbitrate = {BITRATE}\nexport = yes\n"
LISTS = "[lists]\nfile = drive-fixed.xml\nmode = csp\n"
IMPORT = "[import rcan]\nslave = 1\n"
# Its node has no such PDO, and it is the last step.
BAD_LINK = f"[link cansim1 9:tpdo7]\nto = 8:rpdo1\n{PATIENCE}"


def save(text):
    path = Path(FOLDER.name, "node.conf")
    path.write_text(text)
    return path


def apply(text):
    return ringctl(f"apply {save(text)}")["changes"]


def fails(text, *causes):
    refused(f"apply {save(text)}", *causes)


def cables():
    canlib.bus(BITRATE, ports=5)
    for port, node in (3, 9), (4, 8):
        spawn(f"ringctl can node cansim{port} {node} {FOLDER.name}/io.eds").stdout.readline()
    ringlib.add_cables(["c0", "c1", "c2"])
    defer(run, "ip -force -batch -", None,
          input="".join(f"link del dev {name}\n" for name in ("m", "s1", "c0a", "c1a", "c2a")))
    defer(run, "ringctl can unshape cansim0 --now", None)


def set_up():
    """All that apply may change, and the things that show whether anything was interrupted."""
    state = {"m": ringctl("show m"), "s1": ringctl("show s1"), "exports": ringctl("can buses s1"),
             "imports": ringctl("can buses m"), "cansim0": link("cansim0")["qdisc"],
             "timing": link("cansim0")["linkinfo"]["info_data"]["bittiming"]["bitrate"],
             "indices": [link(name)["ifindex"] for name in ("m", "s1")],
             "restarts": ringctl("stats m")["slaves"][0]["restarts"]}
    for changing in "plan", "frames", "groups":
        state["m"].pop(changing, None)
    # A master remembers a slave that was there for a moment.
    state["m"]["slaves"] = [slave for slave in state["m"]["slaves"] if slave["id"] == 1]
    return state


def test_a_file_sets_a_node_up_and_then_changes_nothing():
    cables()
    run("ip link set cansim0 down")
    slave = SLAVE + "esi = drive-fixed.xml\ncommand-max = 2\n" + BUS + \
        "restart-ms = 100\nceiling = 80\nnode = 1:io.eds\nsync = 1s\nevent-rate = 1\n"
    master = MASTER + "groups = 1\n" + LISTS + IMPORT + "filter = 0x180:0x780\n"
    equal(apply(slave), ["created s1", "set the timing of cansim0", "shaped cansim0",
                         "exported cansim0"])
    equal(apply(master), ["created m", "gave m its PDO lists", "started m", "imported rcan",
                          "brought rcan up"])
    before = set_up()
    equal((before["m"]["slaves"][0]["state"], before["imports"]["buses"][0]["state"]),
          ("operational", "connected"))
    assert canlib.stats()["options"]["plan_bps"] > 0
    equal(apply(slave) + apply(master), [])
    equal(set_up(), before)


def test_the_watchdog_follows_the_cycle_unless_it_is_set():
    cables()
    master = "[ring m]\nrole = master\nports = c0a c1b\nstart = no\ncycle = 50ms\nexpect = 2,1\n"
    apply(master)
    equal((ringctl("show m")["watchdog_ns"], ringctl("show m")["expect"]), (400_000_000, [2, 1]))
    equal(apply(master), [])
    short = save(master + "watchdog = 200ms\n")
    assert "one of 250000us holds" in run(f"ringctl apply {short}").stderr
    equal(apply(master), ["changed the settings of m"])
    fails(master + "watchdog = 1s\n" + BAD_LINK, "has been restored")
    equal(ringctl("show m")["watchdog_auto"], True)


def test_cycle_auto_is_applied_once_and_restored():
    cables()
    master = "[ring m]\nrole = master\nports = c0a c1b\nstart = no\ncycle = %s\n"
    apply(master % "auto")
    equal(apply(master % "auto"), [])
    fails(master % "1ms" + BAD_LINK, "has been restored")
    equal(ringctl("show m")["cycle_auto"], True)
    equal(apply(master % "1ms"), ["changed the settings of m"])
    equal(ringctl("show m")["cycle_auto"], False)


def test_defaults_are_the_kernels():
    cables()
    ringctl("add s1 slave 1 c0b c1a")
    ringctl("add m master c0a c1b")
    run("ringctl can shape cansim0")
    equal(apply(SLAVE + "[can cansim0]\nshape = yes\n"), [])
    equal(apply("[ring m]\nrole = master\nports = c0a c1b\nstart = no\n"), [])


def test_changes_keep_the_ring_running_and_what_is_left_out_goes():
    cables()
    apply(SLAVE + BUS + "shape = yes\n")
    apply(MASTER + "take = tail\n" + IMPORT + "max-age = 5s\n")
    before = set_up()
    equal(apply(MASTER + "direction = reverse\n" + IMPORT),
          ["changed the settings of m", "changed the settings of rcan"])
    after = set_up()
    equal((after["m"]["take"], after["m"]["direction"], after["imports"]["buses"][0]["max_age_ms"]),
          ("head", "reverse", 0))
    equal(apply(MASTER + "direction = reverse\n"), ["deleted rcan"])
    equal(apply(SLAVE + "[can cansim0]\n"),
          ["stopped exporting cansim0", "removed the shaper from cansim0"])
    after = set_up()
    equal((after["imports"], after["exports"], after["cansim0"]),
          ({"buses": []}, {"buses": []}, "pfifo_fast"))
    equal((after["indices"], after["restarts"]), (before["indices"], before["restarts"]))
    equal(apply(MASTER + "direction = reverse\nstart = no\n"), ["stopped m"])


def test_lists_become_the_files():
    def reason():
        return ringctl("show m")["slaves"][0]["reason"]

    cables()
    apply(SLAVE + "esi = drive-flexible.xml\n")
    apply(MASTER)
    ringctl(f"esi load m {FOLDER.name}/drive-flexible.xml --mode csp")
    equal(apply(MASTER + LISTS), ["replaced the PDO lists of m"])
    wait_for(lambda: reason() == "no-lists", "the old lists gone")
    equal(apply(SLAVE + "esi = drive-fixed.xml\n"), ["changed the settings of s1"])
    wait_for(lambda: not reason(), "a supported slave")
    equal(apply(MASTER), ["replaced the PDO lists of m"])
    equal(apply(MASTER), [])


def test_faults_on_this_machine_are_found_before_anything_changes():
    cables()
    run("ip link add br0 type bridge")
    defer(run, "ip link del br0")
    run("ip link set c2a master br0")
    for text, cause in ((SLAVE + "[can nope]\n", "node.conf:5: nope: no such device"),
                        (SLAVE + "[can c2b]\n", "c2b is not a CAN device"),
                        (SLAVE.replace("c1a", "c2a"), "node.conf:1: c2a already belongs to br0"),
                        (SLAVE.replace("s1", "br0"), "not a ringbus device"),
                        (MASTER + "[import cansim1]\nslave = 1\n", "exists already")):
        fails(text, cause, "nothing was changed")
    equal(ringctl("show"), {"nodes": []})


def test_failure_leaves_the_old_set_up_running():
    cables()
    apply(SLAVE + "esi = drive-fixed.xml\n" + BUS + "ceiling = 70\n")
    apply(MASTER + LISTS + IMPORT + "max-age = 9s\n")
    genl.write("m", 1, b"go")
    before, shaper = set_up(), canlib.stats()["options"]
    for text in (MASTER + "take = tail\n" + IMPORT + "[import other]\nslave = 7\n",
                 MASTER + "start = no\n", SLAVE + "feedback-max = 9\n" + BUS + "ceiling = 50\n"):
        fails(text + BAD_LINK, "node 9", "has been restored" if "start" not in text else "")
        equal((set_up(), canlib.stats()["options"]), (before, shaper))
    equal(genl.read("s1"), (b"go", True))


def test_failure_brings_a_replaced_node_and_bit_rate_back():
    def settled():
        state = set_up()
        return state["imports"]["buses"][0]["state"] == "connected" and {**state, "restarts": 0}

    cables()
    apply(SLAVE + "esi = drive-fixed.xml\n" + BUS)
    apply(MASTER + LISTS + IMPORT + "[can rcan]\nshape = yes\n")
    before = settled()
    for text in (SLAVE.replace("id = 1", "id = 2") + BUS.replace(str(BITRATE), "10000"),
                 MASTER.replace("c0a c1b", "c1b c0a"), MASTER + "ethertype = 0x88b6\nstart = no\n"):
        fails(text + BAD_LINK, "the old set-up has been restored")
        with contextlib.suppress(AssertionError):
            wait_for(lambda: settled() == before, "the old set-up", 5 if COUNTED else 30, 0.25)
        equal(settled(), before)
        equal(link("rcan")["qdisc"], "canshape")
    equal(apply(MASTER.replace("c0a c1b", "c1b c0a") + LISTS),
          ["deleted rcan", "rebuilt m", "gave m its PDO lists", "started m"])
    equal(sorted(node["name"] for node in ringctl("show")["nodes"]), ["m", "s1"])


def test_master_waits_for_its_first_slave():
    cables()
    fails("[ring m]\nrole = master\nports = c0a c1b\nwait = 300ms\n", "no slave", "restored")
    equal((ringctl("show"), "UP" in link("c0a")["flags"]), ({"nodes": []}, False))

    for interrupt in True, False:
        child = spawn(f"ringctl apply {save(MASTER.replace('wait', '#') + 'wait = 3600s')}",
                      stderr=subprocess.PIPE)
        wait_for(lambda: "UP" in link("c1b")["flags"], "ports")
        refused(f"apply {FOLDER.name}/node.conf", "another 'ringctl apply'")
        if interrupt:
            child.send_signal(signal.SIGTERM)
        else:
            ringctl("add s1 slave 1 c0b c1a")
        equal(child.wait(), int(interrupt))
        equal(len(ringctl("show")["nodes"]), 0 if interrupt else 2)


def test_links_are_made_once_and_taken_back():
    def links():
        found = ringctl("can links cansim0 --max-pdo 2" + " --timeout 10s" * (not COUNTED))
        return [(link["producer"]["node"], link["cob_id"], link["monitor"])
                for link in found["links"]]

    cables()
    for node in 1, 2:
        spawn(f"ringctl can node cansim{node} {node} {FOLDER.name}/io.eds").stdout.readline()
    apply(SLAVE + BUS)
    first = MASTER + IMPORT + f"[link rcan 1:tpdo2]\nto = 2:rpdo2\nsave = yes\n{PATIENCE}"
    equal(apply(first)[-1], "linked 1:tpdo2 on rcan")
    nmt_and_sdo = canlib.Port("cansim0", only=(0, 0x7FF)), canlib.Port("cansim0", (0x600, 0x780))
    equal(apply(first), [])
    equal(nmt_and_sdo[0].pending(), [])
    equal({frame.data[0] for frame in nmt_and_sdo[1].pending()}, {0x40})

    fails(f"[link cansim0 2:tpdo2]\nto = 1:rpdo2\nmonitor = yes\n{PATIENCE}"
          f"[link cansim0 1:tpdo2]\nto = 2:rpdo2\ncob-id = 0x190\n{PATIENCE}{BAD_LINK}", "restored")
    equal(links(), [(1, 0x681, False)])


def test_a_link_waits_for_its_node_and_the_rest_runs():
    def links():
        return ringctl("can links cansim0 --max-pdo 2" + " --timeout 10s" * (not COUNTED))

    cables()
    defer(apply, SLAVE)
    spawn(f"ringctl can node cansim1 1 {FOLDER.name}/io.eds").stdout.readline()
    text = SLAVE + f"[link cansim0 1:tpdo2]\nto = 2:rpdo2\n{PATIENCE}"
    waiting, = ringctl(f"apply {save(text)}")["waiting"]
    assert "node 2 does not answer" in waiting
    equal((links()["waiting"], ringctl("show s1")["id"]), ([waiting], 1))
    equal(len(run("pidof ringctl").stdout.split()), 3, "processes: the nodes, and no other")

    heard = canlib.Port("cansim0", only=(0x602, 0x7FF))
    outdated = spawn("ringctl can await")
    wait_for(heard.pending, "a call for the node")
    equal(ringctl(f"apply {save(text + 'cob-id = 0x190')}")["waiting"], [waiting])
    equal((outdated.wait(), outdated.stdout.read()), (0, ""))

    heard.pending()
    current = spawn("ringctl can await")
    wait_for(heard.pending, "a call for the node")
    spawn(f"ringctl can node cansim2 2 {FOLDER.name}/io.eds").stdout.readline()
    equal((current.wait(), current.stdout.read()), (0, "linked 1:tpdo2 on cansim0\n"))
    found = links()
    equal((found["waiting"], [link["cob_id"] for link in found["links"]]), ([], [0x190]))
    equal((list(Path("/run").glob("ringbus-links*")), run("ringctl can await").stdout), ([], ""))


def test_only_root_can_keep_apply_out():
    cables()
    with socket.socket(socket.AF_UNIX) as name:
        name.bind("\0ringbus/apply".ljust(108, "\0"))
        assert apply(SLAVE)
    lock = Path("/run/ringbus-apply.lock").stat()
    equal((lock.st_uid, lock.st_mode & 0o777), (0, 0o600))


main(globals(), ["ringbus", "veth", "cansim"])

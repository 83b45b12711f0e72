#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What ringctl does before it asks the driver anything."""

from lib.ktap import TOP, equal, main, refused, ringctl, run

EDS, DRIVE = TOP / "Documentation/samples/io.eds", TOP / "tools/examples/drive-fixed.xml"
COMMANDS = "add set del scan start stop write read show stats monitor plan".split()


def test_every_command_has_help_and_a_place_in_the_manual():
    listing = run("ringctl --help").stdout
    manual = (TOP / "Documentation/man/ringctl.8").read_text()
    for command in COMMANDS:
        assert f"\n  {command} " in listing and f"\\fB{command}\\fR" in manual, command
        assert run(f"ringctl {command} --help").stdout.startswith(
            f"usage: ringctl [--json] {command}")


def test_usage_errors():
    for arguments, cause in (
            ("", "usage:"), ("frobnicate", "unknown command 'frobnicate'"),
            ("start", "too few"), ("start a b", "unexpected argument 'b'"),
            ("stats --reset", "too few"), ("scan a --dit", "'--dit'; did you mean '--dot'?"),
            ("add r boss p0", "master or slave"), ("add r slave 0 p0", "from 1 to 255"),
            ("add r slave 256 p0", "from 1 to 255"), ("add r slave -1 p0", "from 1 to 255"),
            ("add r slave 1", "needs a port"), ("add r master p0 p0", "both ports"),
            ("add r master p0 p1 cycle", "cycle needs a value"),
            ("add r master p0 cycel 1ms", "unknown setting 'cycel'"),
            ("add sixteen-letters-x master p0", "up to 15"),
            ("set r cycle 1ms cycle 2ms", "given twice"), ("set r cycle 1.5", "not a time"),
            ("set r cycle 0.5ns", "not a time"), ("set r cycle 99999999999999s", "not a time"),
            ("set r link-rate fast", "not a rate"), ("set r take middle", "use head or tail"),
            ("set r groups 0", "from 1 to 255"), ("set r groups 1-3,", "like 1-3,4-6,7"),
            ("set r groups 1-300", "like 1-3,4-6,7"), ("set r groups 1,,2", "like 1-3,4-6,7"),
            ("write r 1 abc", "two digits a byte"), ("write r 1 zz", "not hex"),
            ("write r 1 " + "00" * 1401, "the limit is 1400"), ("read r x", "slave ID 'x'")):
        refused(arguments, cause, status=2)


def test_a_mistake_blames_its_own_word_and_gets_a_suggestion():
    for arguments, cause in (
            ("strat r", "did you mean 'start'?"), ("can shpae c", "did you mean 'can shape'?"),
            ("cna scan c", "did you mean 'can scan'?"), ("doc", "did you mean 'doctor'?"),
            ("set r cycel 1ms", "'cycel'; did you mean 'cycle'?"),
            ("can shape c ceilling 5", "did you mean 'ceiling'?"),
            ("can link c 1:tpdo1 --dry", "did you mean '--dry-run'?"),
            ("stats r --reset=yes", "--reset takes no value"),
            ("add r master p0 cycle=1ms", "'cycle=1ms' is no setting: write it as 'cycle 1ms'"),
            ("add r master p0 p1 cycle=1ms", "'cycle=1ms'"),
            ("add r slave 1 p0 p1 cycel=1ms", "unknown setting 'cycel=1ms'"),
            ("add r master p0 p1 cycle 1ms prio 5", "unknown setting 'prio'")):
        refused(arguments, cause, status=2)
    assert "did you mean" not in run("ringctl frobnicate", 2).stderr


def test_every_spelling_of_an_option_means_the_same():
    plain = ringctl("plan 4 buses 1 bitrate 250k")
    for words in ("4 --buses 1 --bitrate=250k", "'#x4' -buses 1 BITRATE 250k",
                  "--slaves=0x4 ---buses 1 --Bitrate 250k"):
        equal(ringctl(f"plan {words}"), plain)
    load = ringctl(f"can load --bitrate 250k --ceiling 80 --sync 10ms 1:{EDS}")
    equal(ringctl(f"can load --bitrate=250k '#x1:{EDS}' --ceiling=80 --sync=10ms"), load)
    equal(load["ceiling_percent"], 80)
    drive = ringctl(f"esi map {DRIVE} --mode csp")
    equal(ringctl(f"esi map --MODE=csp --product '#x{drive['device']['product_code']:x}' {DRIVE}"),
          drive)
    for command in "can shape none", "can link none 1:tpdo1 2:rpdo1", "can unlink none 1:tpdo1":
        refused(f"{command} --bitrate=250k --ceiling 80 --sync=1ms", "none")
    for arguments in "set none --cycle=1ms --priority '#x10'", "set cycle cycle 1ms":
        refused(arguments, "no such device")
    refused("can sdo none 1 write '#x2001' i16 -12", "none")


def test_a_can_id_without_0x_is_decimal_and_shown_in_hex():
    for arguments, shown in (("can link none 1:tpdo1 2:rpdo1 --cob-id 390", "0x186"),
                             ("can shape none sync-id 80", "0x050"),
                             ("can import none 1 c filter 385", "0x181")):
        refused(arguments, f"is decimal, and so {shown}")
    assert "decimal" not in run("ringctl can shape none sync-id 0x80", 1).stderr


def test_unknown_device_is_a_failure():
    refused("show no-such-ring", "no-such-ring: no such device")


def test_plan_of_one_frame_is_its_hops_added_up():
    # 14 + 26 + 4 x (8 + 20) bytes and 24 more on the wire are 14.08 us at 100 Mbit/s.
    chain = "plan 4 command 20 feedback 20 groups off hop 10us"
    plan = ringctl(chain)
    equal(plan["rtt_ns"], 5 * 24080)
    equal(plan["frames"], [{"slaves": [1, 2, 3, 4], "bytes": 152, "port": "A", "turn": None}])
    equal(ringctl(chain + " topology line")["safe_cycle_ns"], 239000)  # with probes and mail
    equal(ringctl(chain + " topology line")["rtt_ns"], 8 * 24080)
    equal(ringctl(chain + " --link-rate 1gbit")["rtt_ns"], 5 * 11408)


def test_plan_gives_one_cycle_time_unless_the_nodes_share_a_cpu():
    for options in "", "groups off", "buses 2", "shared-cpu on":
        plan = ringctl(f"plan 8 {options}")
        equal(plan["safe_cycle_ns"] == plan["lossless_cycle_ns"], "shared" not in options)
        equal("safe cycle" in run(f"ringctl plan 8 {options}").stdout, "shared" in options)
    plan, busy = ringctl("plan 8"), ringctl("plan 8 buses 2")
    assert plan["rtt_ns"] * 1.5 < plan["lossless_cycle_ns"] < busy["lossless_cycle_ns"], plan
    equal(ringctl("plan 8 topology line")["lossless_cycle_ns"], None)


def test_plan_pipelines_groups():
    # Frames of 14 + 26 + 2 + 2 x 28 + 24 bytes take 9.76 us; the second follows the first.
    plan = ringctl("plan 4 command 20 feedback 20 groups 1-2,3-4 hop 10us")
    equal((plan["rtt_ns"], plan["groups"]), (5 * 19760 + 9760, [[1, 2], [3, 4]]))


def test_plan_picks_groups_only_where_they_pay():
    ring = "plan 32 command 32 feedback 32 hop 5us"
    auto, off = ringctl(ring), ringctl(ring + " groups off")
    assert len(auto["groups"]) > 4 and auto["rtt_ns"] * 4 < off["rtt_ns"], auto
    equal(len(ringctl(ring + " link-rate 100gbit hop-cpu 5us shared-cpu on")["groups"]), 1)


def test_plan_sends_from_both_ports_of_a_ring():
    # Slave 2's frame goes round in 4 hops of 14 + 30 + 204 + 24 bytes, which is 21.76 us.
    plan = ringctl("plan 3 command 200 feedback 200 hop 10us")
    equal([(frame["slaves"], frame["port"], frame["turn"]) for frame in plan["frames"]],
          [([2], "A", None), ([3], "B", 3), ([1], "A", 1)])
    equal(plan["rtt_ns"], 4 * 31760)
    text = run("ringctl plan 3 command 200 feedback 200 hop 10us").stdout
    assert "port A round the ring" in text and "port B to slave 3 and back" in text, text


def test_plan_counts_can_buses():
    ring = "plan 8 command 8 feedback 8 hop 10us"
    plan = ringctl(f"{ring} buses 4 cycle 1ms")
    # A record's header, 1.5 x 1000 / 47 frames of 8 bytes, and one more frame.
    equal(plan["buses"]["record_bytes"], 16 + 255 + 16)
    assert ringctl(ring)["safe_cycle_ns"] < plan["safe_cycle_ns"] < 1000000
    for cycle in "300us", "20ms":
        message = run(f"ringctl {ring} buses 4 cycle {cycle}", 1).stderr
        advice = message.split("one of ")[1].split()[0]
        run(f"ringctl {ring} buses 4 cycle {advice}")
    refused(f"{ring} buses 64 link-rate 10mbit", "no cycle carries")


def test_import_usage_errors():
    for words, cause in (("max-age 1ms", "2ms to 60s"), ("budget 1", "1kbit to 20mbit"),
                         ("filter 1:x", "mask"), ("filter " + "1," * 16 + "1", "at most 16"),
                         ("sdo 0x700-0x680", "backwards"), ("bus", "needs a value"),
                         ("age 5ms", "unknown setting"), ("bus a bus b", "twice")):
        refused(f"can import r 1 rcan {words}", cause, status=2)
    refused("can import r 0 rcan", "from 1 to 255", status=2)
    refused("can import r 1 can%d", "cannot name a device", status=2)


def test_plan_refusals():
    refused("plan 4 command 20 feedback 20 groups off hop 10us cycle 200us", "can meet 239us")
    refused("plan 7 groups 1-3,5-7", "5 is out of place")
    refused("plan 7 groups 1-6", "miss slave 7")
    refused("plan 7 groups 8", "too many")
    refused("plan 7 command 1400 mtu 1000", "MTU of 1498")
    refused("plan command 8", "how many slaves", status=2)


main(globals())

"""What an operator keeps beside the rules."""
from harness import SensorTest, rules
from packets import udp

PACKETS = [udp(b"x", src=source) for source in ("10.0.0.1", "10.0.0.1", "10.0.0.2")]


class Tuning(SensorTest):
    def test_threshold_config(self):
        self.write("threshold.config", "# a comment\nsuppress gen_id 1, sig_id 1\n"
                   "suppress gen_id 1, sig_id 2, track by_src, ip [10.0.0.1, 10.9.0.0/16]\n"
                   "threshold gen_id 1, sig_id 3, type limit, \\\n track by_src, count 1, seconds 60\n")
        sids = self.replay(rules(*['content:"x";'] * 4), PACKETS).sids
        self.assertEqual([sids.count(sid) for sid in (1, 2, 3, 4)], [0, 1, 2, 3])

    def test_a_bad_line_is_refused_with_its_place(self):
        run = self.run_program("-T", "-S", self.write("a.rules", rules('content:"x";')), "--set",
                               "threshold-file=" + self.write("mine", "\nsuppress gen_id 1, sig_id x\n"), code=1)
        self.assertRegex(run.log, r"mine:2:\d+: .*expected a number")

    def test_a_rule_whose_requirement_is_not_met_is_skipped(self):
        self.assert_sids(rules('requires:version >= 7.0.3; content:"x";', "requires:version >= 99; future;",
                               "requires:feature lua; lua:a.lua;", 'requires:keyword bits; content:"x";'), PACKETS[:1], [1, 4])

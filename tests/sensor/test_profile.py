"""--profile-rules."""
import re

from harness import SensorTest, rules
from packets import udp


class Profile(SensorTest):
    def test_lists_rules_by_time_and_by_hits_that_came_to_nothing(self):
        text = rules(r'content:"slow"; pcre:"/(a+)+(b|c+)$/";', 'content:"often"; byte_test:1,=,0,0;', 'content:"EVIL";', 'content:"never";')
        packets = [udp(b"slow" + b"a" * 60 + b"b!")] * 100 + [udp(b"often")] * 150 + [udp(b"EVIL")]
        by_time, by_waste = (re.findall(r"^ +[\d.]+ +(\d+) +(\d+) +(\d+)  \[(\d)\]", part, re.M) for part in
                             self.assert_sids(text, packets, [3], "--profile-rules").log.split("Rules by ")[1:])
        self.assertEqual(by_time[0], ("100", "100", "0", "1"))
        self.assertEqual([row[3] for row in by_waste], ["2", "1"])
        self.assertEqual(by_waste[0], ("150", "150", "0", "2"))
        self.assertNotIn("Rules by", self.replay(text, packets).log)

"""The benchmark times these cases. Here each must be survived and shown."""
from attacks import CASES, MEMORY_CAP, NORMAL_SID, RULES, beside_a_normal_flow
from harness import SensorTest


class Attacks(SensorTest):
    def test_a_normal_flow_alerts_during_each(self):
        for name, (attack, words) in CASES.items():
            with self.subTest(name):
                run = self.assert_sids(RULES, beside_a_normal_flow(attack(8000)), [NORMAL_SID], "--workers", 1,
                                       settings={"memory.cap": MEMORY_CAP // 8})
                if words:
                    self.assertGreater(run.counted(words), 0, run.log)

"""Run the tests in sensor/ against a built program.

usage: run_sensor_tests.py PROGRAM DATA_FOLDER [NAME_PATTERN]
"""
import os
import sys
import unittest
from pathlib import Path

if len(sys.argv) not in (3, 4):
    sys.exit(__doc__)
os.environ["BITSIEVE"] = str(Path(sys.argv[1]).resolve())
os.environ["BITSIEVE_DATA"] = str(Path(sys.argv[2]).resolve())
loader = unittest.TestLoader()
loader.testNamePatterns = [f"*{name}*" for name in sys.argv[3:]] or None
result = unittest.TextTestRunner().run(loader.discover(str(Path(__file__).parent / "sensor")))
for test, reason in result.skipped:
    print(f"skipped {test.id()}: {reason}")
failed = {getattr(test, "test_case", test).id() for test, _ in result.failures + result.errors}
print(f"{result.testsRun - len(failed) - len(result.skipped)} passed, {len(failed)} failed, {len(result.skipped)} skipped")
sys.exit(not result.wasSuccessful() or result.testsRun == 0)

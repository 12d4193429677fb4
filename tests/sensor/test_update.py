"""Update the rules with suricata-update, by the recipe as it is printed."""
import pwd
import re

from harness import PROGRAM, ROOT, rule
from packets import udp
from service import ServiceTest, needs_program


class Update(ServiceTest):
    def follow_recipe(self, rule_text, reloads):
        """Only the paths, the source and the account differ from the page."""
        page = (ROOT / "docs/operating.md").read_text()
        recipe = re.search(r"### With suricata-update\n.*?```sh\n(.*?)```", page, re.S).group(1)
        self.write("source.rules", rule_text)
        source = f"--force --data-dir data --url {(self.folder / 'source.rules').as_uri()}"  # not from its cache
        source += "" if reloads else " --no-reload"
        for printed, own in [("sudo ", ""), ("/var/lib/bitsieve", f"{self.folder}/state"),
                             ("-g bitsieve", f"-g {pwd.getpwnam('nobody').pw_gid}"),
                             ("bitsieve ctl", f"{PROGRAM} ctl --socket {self.folder}/logs.run/control"),
                             ("suricata-update", f"suricata-update {source}")]:
            recipe = recipe.replace(printed, own)
        self.shell(recipe)

    @needs_program("suricata-update")
    def test_an_unprivileged_sensor_takes_the_new_rules(self):
        self.folder.chmod(0o755)
        self.follow_recipe(rule('content:"old";', sid=1), reloads=False)
        daemon = self.start(None, "--user", "nobody", settings={"default-rule-path": self.folder / "state/rules"})
        self.send([udp(b"old new", sport=1)])
        daemon.await_alerts(1)
        self.follow_recipe(rule('content:"new";', sid=2), reloads=True)
        self.send([udp(b"old new", sport=2)])
        self.assertEqual(daemon.stop()["detect"]["reloads_failed"], 0, daemon.log)
        self.assertEqual(daemon.sids(), [1, 2])

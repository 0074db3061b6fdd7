"""Lists the fourth family, as its line in `models/families.py` would, and then runs each command."""

import json
import sys
from dataclasses import asdict

from onaga.models.families import FAMILIES
from tests.commands import onaga
from tests.families.tally.family import FAMILY

FAMILIES["tally"] = FAMILY

if __name__ == "__main__":
    project, *commands = sys.argv[1:]
    print(json.dumps([asdict(onaga(project, *command.split())) for command in commands]))

"""Prints this checkout's interface."""

from pathlib import Path

import numpy as np
import yaml

from fixtures.domains import free_domain
from released import offered, running

interface = {name: describe() for name, describe in offered.PARTS.items()}
with free_domain():
    interface["nodes"] = running.connections(min(Path(__file__).parent.glob("*/flight")))
yaml.SafeDumper.add_representer(np.float64, lambda dumper, value: dumper.represent_float(float(value)))
print(yaml.safe_dump(interface, default_flow_style=None, sort_keys=False, width=110), end="")

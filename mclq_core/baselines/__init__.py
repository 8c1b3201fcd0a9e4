"""The methods that MCLQ is compared with. Each plays any `Game`."""

from mclq_core.baselines.exact import upper_value
from mclq_core.baselines.iterative import IterativeLQ
from mclq_core.baselines.mppi import Mppi
from mclq_core.baselines.plans import Actions

__all__ = ["Actions", "IterativeLQ", "Mppi", "upper_value"]

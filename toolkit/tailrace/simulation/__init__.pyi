from . import coolers as coolers
from . import hill_chart as hill_chart
from . import startups as startups
from .faults import Fault as Fault
from .mystery import Mystery as Mystery
from .plant import Simulated as Simulated
from .plant import simulate as simulate
from .samples import sample_path as sample_path

from . import plots as plots
from . import simulation as simulation
from ._errors import InputError as InputError
from .detectors.detection import Detection as Detection
from .detectors.evaluation import Evaluation as Evaluation
from .detectors.evaluation import evaluate as evaluate
from .detectors.hotelling import Hotelling as Hotelling
from .detectors.monitor.estimator import Monitor as Monitor
from .detectors.som import SOM as SOM
from .preparing.cleaning import Cleaned as Cleaned
from .preparing.cleaning import clean as clean
from .preparing.resampling import Resampled as Resampled
from .preparing.resampling import resample as resample
from .preparing.states import operating_states as operating_states
from .reading.export import Export as Export
from .reading.containers import preview as preview
from .reading.reader import read as read

__version__: str

from . import plots as plots
from . import simulation as simulation
from ._errors import InputError as InputError
from .detectors.detection import Detection as Detection
from .detectors.evaluation import Evaluation as Evaluation
from .detectors.evaluation import evaluate as evaluate
from .detectors.feedback import Verdicts as Verdicts
from .detectors.hotelling import Hotelling as Hotelling
from .detectors.monitor.estimator import Monitor as Monitor
from .detectors.replay import Replay as Replay
from .detectors.replay import replay as replay
from .detectors.som import SOM as SOM
from .preparing.cleaning import Cleaned as Cleaned
from .preparing.cleaning import clean as clean
from .preparing.resampling import Resampled as Resampled
from .preparing.resampling import resample as resample
from .preparing.states import operating_states as operating_states
from .reading.containers import preview as preview
from .reading.export import Export as Export
from .reading.reader import read as read
from .study.saving import load as load
from .study.saving import save as save

__version__: str

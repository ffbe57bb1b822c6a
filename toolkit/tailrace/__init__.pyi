from . import plots as plots
from . import simulation as simulation
from ._errors import InputError as InputError
from .detectors.detection import Detection as Detection
from .detectors.hotelling import Hotelling as Hotelling
from .detectors.som import SOM as SOM
from .reading.export import Export as Export
from .reading.reader import preview as preview
from .reading.reader import read as read

__version__: str

from . import plots as plots
from . import simulation as simulation
from ._errors import InputError as InputError
from .reading.export import Export as Export

__version__: str

from .options import COUNTS as COUNTS
from .options import LAYOUTS as LAYOUTS
from .options import Options as Options

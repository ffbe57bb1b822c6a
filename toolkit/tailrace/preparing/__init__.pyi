from .cleaning import POOR_BELOW as POOR_BELOW
from .interpolation import is_binary as is_binary
from .roles import cooler_roles as cooler_roles
from .roles import likely_power as likely_power
from .roles import startup_roles as startup_roles

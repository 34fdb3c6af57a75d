from .errors import ConvergenceWarning as ConvergenceWarning
from .errors import InputError as InputError
from .errors import InputWarning as InputWarning
from .errors import ValidityWarning as ValidityWarning
from .motion import Motion as Motion
from .response.factors import damping_factors as damping_factors

__version__: str

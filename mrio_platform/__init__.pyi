from .analysis.footprints import embodied_flows as embodied_flows
from .analysis.footprints import footprint_of as footprint_of
from .analysis.footprints import footprints as footprints
from .analysis.footprints import footprints_by_emitter as footprints_by_emitter
from .analysis.footprints import footprints_by_final_use as footprints_by_final_use
from .analysis.footprints import footprints_by_product as footprints_by_product
from .analysis.footprints import footprints_per_head as footprints_per_head
from .analysis.footprints import intensities as intensities
from .errors import InputError as InputError
from .errors import MrioError as MrioError
from .errors import SolverError as SolverError
from .readers.characterisation import characterise as characterise
from .readers.formats import read_social_accounts as read_social_accounts
from .readers.formats import read_supply_use as read_supply_use
from .readers.formats import read_table as read_table
from .tables.table import Table as Table

__version__: str

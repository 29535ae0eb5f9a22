from apps.measures.models.constants import ConstantSet
from apps.measures.models.measure import Measure

from scenarios.reading.loader import bundled as bundled
from scenarios.reading.loader import load as load
from scenarios.reading.plugins import load_plugin as load_plugin
from scenarios.schema import Scenario as Scenario

from .benches.detect.bench import DetectBench as DetectBench
from .benches.load.bench import LoadBench as LoadBench
from .benches.prepare.bench import PrepareBench as PrepareBench
from .notebook import setup as setup
from .session import Session as Session

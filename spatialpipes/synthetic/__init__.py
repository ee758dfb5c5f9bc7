"""The seeded town behind the demo, the tests and the benchmarks."""

from spatialpipes.synthetic.town import Town, synthetic_town

__all__ = ["Town", "synthetic_town"]

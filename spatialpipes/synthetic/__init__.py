"""A seeded, made-up town whose true effects are known. The demo, the tests and the benchmarks use it.

Start with ``town.py``. It lays out the ``landscape``, the ``streets`` and the ``mains``, simulates their
``failures``, and adds the ``flaws`` of real records. ``supply`` places the valves, customers and tanks, and ``files``
writes the town to a folder.
"""

from spatialpipes.synthetic.town import Town, synthetic_town

__all__ = ["Town", "synthetic_town"]

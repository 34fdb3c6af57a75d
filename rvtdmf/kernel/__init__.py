"""The oscillator kernel: numba on plain arrays, and the only time integrator.

Compiled code measures time in steps, so that an oscillator is ``x'' + c x' + k x = -a``
with ``k = theta**2``, ``c = 2 xi theta`` and ``theta = omega dt``. Its responses are
all of the form ``y = cx x + cv v``: displacement, velocity, and ``k x + c v``, which is
the absolute acceleration with its sign changed.
"""

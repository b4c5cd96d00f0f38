"""Statistics and learned models for repeating the fatigue studies on a site's own staff.

Import each method from its module: most load libraries that take seconds, and the web pages need only
``agreement``, ``fatigue_scale`` and ``reaction``, which load NumPy at most.
"""

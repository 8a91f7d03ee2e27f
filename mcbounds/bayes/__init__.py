"""Log-concave densities and regressions: their evidence, and draws from their posterior.

A pilot (`_pilot`) fixes a proposal and a ball; only `_ball`, `_proposal` and `_certificate` bear on
validity. Notebooks 13 and 13b teach it. May import models, and all that it may.
"""

__all__: list[str] = []

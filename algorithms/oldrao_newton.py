"""OLDRAo with a diagonal approximation of Newton's method (Trdlicka's thesis, 3.4.40 to 3.4.42).

    x      = [x'' - (c + A^T theta) / (2 epsilon)]+
    theta += (A x - b) / Q,    Q = max(1 / alpha, open variables in the row / (2 epsilon))
    x''   += 2 alpha epsilon (x - x'')

A variable is open where the bracket holds no negative number. Since Q shortens the step in busy
rows, alpha can be larger than OLDRAo's.
"""

from ..topology.layers import Bools, Floats
from .oldrao import Oldrao
from .proximal import constants


class OldraoNewton(Oldrao):
    summary = "oldrao with a longer price step, cut to a diagonal Newton step at busy nodes"
    parameters = constants(alpha=0.1, epsilon=0.3)
    newton_share = 1.0

    def price_step(self, opened: Bools) -> Floats:
        return self.newton_step(opened)

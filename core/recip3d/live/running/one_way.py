"""From a request to its outcome, with the force diagram as it is."""

from __future__ import annotations

from recip3d.errors import Recip3DError
from recip3d.live.running.modelled_diagram import diagram_steps
from recip3d.live.running.outcome import Outcome
from recip3d.live.running.plain_frame import frame_steps
from recip3d.live.running.presenting import refused
from recip3d.live.running.request import Request
from recip3d.live.running.site import site_steps
from recip3d.pipeline import Options
from recip3d.stages import Run


def solved_one_way(request: Request, previous: Outcome | None) -> Outcome:
    memo = {} if previous is None else previous.run.memo
    outcome = Outcome(request, Run(Options(), {}, None, memo))
    # Each gives the outcome as it grows, and last of all what is shown. A stage that failed raises.
    steps = site_steps if request.site else frame_steps if request.marks else diagram_steps
    try:
        for reached in steps(outcome, previous or outcome):
            outcome = reached
    except Recip3DError as error:
        return refused(outcome, error)
    return outcome

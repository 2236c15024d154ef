"""One job on one input, in a process of its own: `python -m benchmarks.job JOB INPUT OUTPUT`."""

import sys
import time
from importlib import import_module

from benchmarks.inputs import load
from benchmarks.measure import Stages

if __name__ == "__main__":
    job, source, target = sys.argv[1:]
    module, function = job.split(".")
    stages = Stages(time.perf_counter if module == "in_blender" else time.process_time)
    getattr(import_module(f"benchmarks.{module}"), function)(load(source), stages)
    stages.save(target)

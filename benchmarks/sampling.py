"""Sample a study in one process. Prints CPU seconds and peak memory."""

import json
import resource
import sys

from peers import cpu_seconds

import flowgraph

if __name__ == "__main__":
    study = flowgraph.load(sys.argv[3])
    seconds = cpu_seconds(lambda: study.sample(int(sys.argv[1]), workers=1), int(sys.argv[2]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps({"seconds": seconds, "megabytes": peak}))

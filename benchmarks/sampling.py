"""Sample the US study in one process. Prints CPU seconds and peak memory."""

import json
import resource
import sys
import time

import flowgraph

if __name__ == "__main__":
    study = flowgraph.load("us")
    study.sample(200, workers=1)
    start = time.process_time()
    study.sample(int(sys.argv[1]), workers=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps({"seconds": time.process_time() - start, "megabytes": peak}))

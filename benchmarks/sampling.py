"""Sample a study in one process. Prints CPU seconds and peak memory."""

import json
import sys

from peers import cpu_seconds, peak_megabytes

import flowgraph

if __name__ == "__main__":
    study = flowgraph.load(sys.argv[3])
    seconds = cpu_seconds(lambda: study.sample(int(sys.argv[1]), workers=1), int(sys.argv[2]))
    peak = peak_megabytes()
    print(json.dumps({"seconds": seconds, "megabytes": peak}))

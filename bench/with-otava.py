"""python with-otava.py FOLDER: prints the change points that Apache Otava finds, with its defaults, in each group of a folder."""
import json
import statistics
import sys
from collections import defaultdict
from pathlib import Path

from otava.series import Metric, Series

files = sorted(Path(sys.argv[1]).glob("*.json"))
medians = defaultdict(list)
for file in files:
    for group in json.loads(file.read_text())["groups"]:
        medians[str(group["labels"]["n"])].append(statistics.median(group["samples"]))
metrics = {name: Metric() for name in medians}
found = Series("bench", None, list(range(len(files))), metrics, medians, {}).analyze().change_points
print(json.dumps([[int(point.index) for point in found[name]] for name in medians]))

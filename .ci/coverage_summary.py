"""Print the coverage of each package from coverage's report in JSON, if there is one."""

import json
import sys
from collections import Counter
from pathlib import Path


def main(report: Path) -> None:
    statements, missed = Counter[str](), Counter[str]()
    for name, file in json.loads(report.read_text("utf-8"))["files"].items():
        package = Path(name).parts[1]  # below core/ or plugins/
        statements[package] += file["summary"]["num_statements"]
        missed[package] += file["summary"]["missing_lines"]
    print(f"{'package':<18}{'statements':>11}{'missed':>8}{'covered':>9}")
    for package, count in sorted(statements.items()):
        print(f"{package:<18}{count:>11}{missed[package]:>8}{1 - missed[package] / count:>9.1%}")
    print(f"For the lines that were missed: {Path(sys.executable).with_name('coverage')} report")


if __name__ == "__main__" and (path := Path(sys.argv[1])).exists():
    main(path)

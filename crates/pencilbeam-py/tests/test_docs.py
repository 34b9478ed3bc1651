import subprocess
import sys
from pathlib import Path


def test_the_examples_run_in_order(examples):
    Path("examples.py").write_text("\n".join(examples), encoding="utf-8")
    # As text, so that the cluster's workers have no main script to run again.
    script = "exec(open('examples.py', encoding='utf-8').read())"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    assert "report lost" in done.stdout
    assert Path("spread/summary.csv").read_bytes() == Path("results/summary.csv").read_bytes()

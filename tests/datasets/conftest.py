import numpy as np
import pytest


@pytest.fixture
def sisfall(tmp_path):
    """Made-up files in SisFall's format, with each of its oddities."""
    root = tmp_path / "data" / "sisfall"

    def write(name, seed, end=";\r\n", tail=""):
        counts = np.random.default_rng(seed).integers(-9, 9, (2400, 9))
        counts[:, 1] -= 256
        counts[[400, 1000], 0] = 2000, 1000
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        lines = (",".join(f"{value:4}" for value in row) + end for row in counts.tolist())
        (root / name).write_text("".join(lines) + tail, newline="")

    write("SA01/D07_SA01_R01.txt", 0, end="\n")
    write("SA01/D08_SA01_R01.txt", 0)
    write("SA01/F01_SA01_R01.txt", 1, tail="     \r\n")
    write("SA15/D17_SE15_R01.txt", 2)
    write("SE15/D17_SE15_R01.txt", 3)
    (root / "SA01" / "desktop.ini").write_text("[.ShellClassInfo]")
    return root

"""Memory and time."""

from falllib.notebook.conclusions.text import markdown
from scripts.doc_tables.cells import formatted, read


def device() -> str:
    formats = {
        "detector": ("Detector", ""),
        "target": ("Core", ""),
        "flash_bytes": ("Flash (bytes)", ",.0f"),
        "state_bytes": ("State (bytes)", ",.0f"),
        "stack_bytes": ("Stack (bytes)", ",.0f"),
        "instructions_per_s": ("Instructions per second", ",.0f"),
        "flops": ("The paper's flops per second", ",.0f"),
    }
    published = (
        read("02_two_segment_cascade/reproduction")
        .query("metric == 'flops'")
        .set_index("method")
        .published
    )
    flops = {
        "saleh-std": published["Algorithm 1"] / 0.3,
        "saleh-range": published["Algorithm 2"] / 0.3,
    }
    rows = read("device/cost").dropna(subset="flash_bytes")
    return formatted(rows.assign(flops=rows.detector.map(flops)), formats)


def parity() -> str:
    rows = read("device/cost")
    rows["both"] = rows.differences.astype(str) + " of " + rows.alarms.map("{:,}".format)
    table = rows.pivot_table("both", "detector", "target", "first", sort=False)
    return markdown(table.rename_axis("Alarms that differ").reset_index())


def peers() -> str:
    formats = {
        "job": ("Job", ""),
        "peer": ("Peer", ""),
        "ours_s": ("Ours (s)", ".3g"),
        "peer_s": ("Peer (s)", ".3g"),
        "ratio": ("Times faster", ",.1f"),
        "target": ("Aim", ",g"),
    }
    return formatted(read("performance/peers"), formats)


def length() -> str:
    formats = {
        "days": ("Days at 100 Hz", ""),
        "seconds": ("Seconds", ".1f"),
        "peak_megabytes": ("Peak memory (MB)", ".0f"),
    }
    return formatted(read("performance/length"), formats)


def cores() -> str:
    formats = {
        "workers": ("Workers", ""),
        "seconds": ("Seconds", ".1f"),
        "speed_up": ("Speed-up", ".2f"),
    }
    return formatted(read("performance/cores"), formats)

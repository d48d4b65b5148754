"""The keys of the model file that describe a tested component."""

RATE_KEYS = ("rate", "mttf", "mttr", "repair_rate", "test_interval", "first_test")
MODE_KEYS: tuple[str, ...] = (
    "test_coverage",
    "overhaul_interval",
    "partial_interval",
    "partial_coverage",
    "detected_rate",
    "detected_mttr",
)
IDEAL_TEST: dict[str, float | None] = {
    "test_duration": 0.0,
    "test_available": 1.0,
    "test_rate": None,  # the same as at other times
    "test_failure": 0.0,
    "test_detection": 1.0,
    "repair_failure": 0.0,
}

"""Settings for the whole suite."""

from hypothesis import HealthCheck, settings

# Property tests are seeded, and never fail for being slow.
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")

from portal.settings.environment import DATA_DIR, env

KWARTIER_DROP_DIR = env.str("KWARTIER_DROP_DIR", "") or DATA_DIR / "drop"

# Without a token nothing is fetched.
KWARTIER_ENTSOE_TOKEN = env.str("KWARTIER_ENTSOE_TOKEN", "").strip()
KWARTIER_ENTSOE_URL = env.str("KWARTIER_ENTSOE_URL", "https://web-api.tp.entsoe.eu/api")
KWARTIER_ENTSOE_TIMEOUT = 60

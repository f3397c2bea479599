"""Survey design: what a plan gives, which rows to observe (Tretyak), and how precisely (Skriplenok)."""

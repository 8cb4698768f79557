"""What a page shows to its reader, whatever kind of exhibit it holds."""

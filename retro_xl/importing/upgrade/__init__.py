"""All that is known of earlier releases' stored files. No other module names a release."""

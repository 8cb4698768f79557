"""What is known of earlier releases' stored files, and how to read them today."""

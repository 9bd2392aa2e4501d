"""What triage keeps of a sample, and the file that holds it."""

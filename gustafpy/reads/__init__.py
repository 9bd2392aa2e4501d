"""FASTQ, BAM and sample sheets to batches of reads."""

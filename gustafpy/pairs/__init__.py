"""What pairs show without a split read: cliques of unusual lengths, and discordant mates."""

"""What every layer uses: limits, argument checks, messages, safe writing and parallel jobs."""

"""What an operator sees and clicks in RViz, from its stock displays and tools."""

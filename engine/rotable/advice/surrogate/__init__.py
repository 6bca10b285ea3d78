"""Quick approximate prices of shop arrangements, for screening thousands of them without a solve."""

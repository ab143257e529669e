"""The Data page's dealings with files: taking them, asking about them, and reading them again."""

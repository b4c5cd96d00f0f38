"""Tell a paging or chat system of prompts, requests for cover and stale straps."""

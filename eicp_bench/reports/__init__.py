"""From stored rows to tables, comparisons and plots."""

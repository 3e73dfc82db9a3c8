"""Track-level problems: layouts, the operations that they come to, and routed plans."""

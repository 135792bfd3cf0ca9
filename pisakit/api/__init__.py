"""What a program calls: optimize, resume, ask and tell, and the inventory."""

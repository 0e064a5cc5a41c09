"""What the user asks for, and turning it into solves."""

"""Call the user's function or program, here or on workers, and lose none of its values."""

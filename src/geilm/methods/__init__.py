"""The methods: how a `Search` gets from its evaluations to the next point and the minima."""

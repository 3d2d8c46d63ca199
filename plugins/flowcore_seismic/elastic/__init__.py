"""Rock properties and facies from angle stacks and tied wells."""

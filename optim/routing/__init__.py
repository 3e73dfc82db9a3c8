"""Routes and orders for trains on exclusive resources, after Ghaemi, Goverde and Cats."""

"""What any part is made of: features, materials, fasteners and tolerance stacks."""

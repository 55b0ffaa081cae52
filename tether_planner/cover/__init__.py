"""The universal cover of the free space: funnels, sleeves, signatures, a lifted tether."""

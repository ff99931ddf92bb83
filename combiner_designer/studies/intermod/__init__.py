"""What a plant radiates outside its channels: intermodulation products, and digital TV shoulders."""

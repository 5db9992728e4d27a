"""The methods: each fits a spatial vine to samples."""

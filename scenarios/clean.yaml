description: No attack. The paper's receiver under a clean sky for an hour.
duration: 1 h

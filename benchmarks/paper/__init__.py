"""The experiments of "Recursive Time Series Data Augmentation", run with sk-rim.

The paper leaves these settings open. We fixed them before we looked at any test score.

CNN
    Two convolutions and global average pooling; BatchNorm with Keras's momentum; learning
    rate 0.001; 50 epochs; 5 copies, drawn once.
ODEs
    The defaults of ``sk_rim.datasets``; 30 training and 500 test series.
Indoor movement
    50 training series, and the rest to test on; the last 32 steps, with shorter series
    padded by their first value.
LSTM
    2 copies, drawn once; 20 epochs on SPY and 50 on air quality; standardised columns.
Air quality
    The first 1,200 rows, split 80:20; CO, benzene, the five sensors, temperature and both
    humidities; training windows with gaps are dropped; "Epoch Init" is read as warm-up
    epochs without copies.
Prices
    Split-adjusted prices from a public mirror, not the paper's Quandl feed.
Portfolio
    Long only, with cash; the trading cost is 0.25% of the value of the stock bought or
    sold; a 16-day window.
DPG
    One convolution shared by the stocks; the learning rate, filters, kernel and 50-day
    batches of the paper's best row without augmentation; 50 episodes.
DDPG
    Stable-Baselines3's, with two layers of 64, learning rate 0.0001, batches of 64, an
    update every 8 days and action noise of 0.1; 4 episodes.
Search
    Learning rate, filters, kernel, window and batch days, in the paper's ranges; 20
    episodes a trial; the last 100 training days are used for validation.
Variance
    AR(1) series of 8 steps with coefficient 0.5; 20 copies; almost no penalty (``C=1e9``).
"""

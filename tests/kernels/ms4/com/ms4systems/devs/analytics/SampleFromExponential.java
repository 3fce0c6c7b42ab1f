package com.ms4systems.devs.analytics;

import java.util.Random;

public class SampleFromExponential {
    public Random rand = new Random();
    private final double scale;

    public SampleFromExponential(double mean) {
        scale = mean;
    }

    /** By inversion. */
    public double getSample() {
        return Math.log(rand.nextDouble()) * -scale;
    }
}

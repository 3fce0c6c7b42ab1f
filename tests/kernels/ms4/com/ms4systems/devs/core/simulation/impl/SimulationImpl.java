package com.ms4systems.devs.core.simulation.impl;

import com.ms4systems.devs.core.model.impl.AtomicModelImpl;
import testkernel.Engine;

public class SimulationImpl {
    public static final class Logger {
        public void setDisableLogging(boolean isDisabled) {}
    }

    private final AtomicModelImpl root;
    private Engine engine;

    public SimulationImpl(String name, AtomicModelImpl root) {
        this.root = root;
    }

    public Logger getSimulationLogger() {
        return new Logger();
    }

    public void startSimulation(double time) {
        engine = new Engine(root);
    }

    public double getNextEventTime() {
        return engine.nextTime();
    }

    public void simulateIterations(long iterations) {
        for (long done = 0; done < iterations; done++) {
            double time = engine.nextTime();
            engine.output(time);
            engine.transition(time);
        }
    }
}

package model.simulation;

import testkernel.Engine;
import view.modeling.ViewableDigraph;

public class coordinator {
    private final ViewableDigraph root;
    private Engine engine;

    public coordinator(ViewableDigraph root) {
        this.root = root;
    }

    public void initialize() {
        engine = new Engine(root);
    }

    public double nextTN() {
        return engine.nextTime();
    }

    public void computeInputOutput(double time) {
        engine.output(time);
    }

    /** As in the real kernel, an exception in a transition is printed and swallowed. */
    public void wrapDeltfunc(double time) {
        try {
            engine.transition(time);
        } catch (RuntimeException error) {
            error.printStackTrace();
        }
    }
}

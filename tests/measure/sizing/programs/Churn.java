// Keeps 16 MiB alive, and replaces all of it three times.
public class Churn {
	public static void main(String[] arguments) {
		byte[][] kept = new byte[512][];
		for (int i = 0; i < 4 * kept.length; i++)
			kept[i % kept.length] = new byte[32 << 10];
	}
}

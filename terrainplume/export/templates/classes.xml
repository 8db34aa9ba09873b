<pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.7" classificationMin="0" classificationMax="{{ legend.breaks[-1] }}">
    <rastershader>
      <colorrampshader colorRampType="DISCRETE" classificationMode="2" clip="0">
        {% if legend.breaks[0] >= 0 %}
        <item value="{{ legend.breaks[0] }}" color="#ffffff" alpha="0" label="lower"/>
        {% endif %}
        {% for low, high, colour, label in legend.classes() %}
        <item value="{{ high }}" color="{{ colour }}" alpha="255" label="{{ label }}"/>
        {% endfor %}
      </colorrampshader>
    </rastershader>
  </rasterrenderer>
</pipe>
